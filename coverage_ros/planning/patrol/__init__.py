"""Planning a patrol: where to look from, who drives which loop, and how long places go unseen."""
