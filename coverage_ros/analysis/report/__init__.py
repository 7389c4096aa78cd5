"""report.html: one page that works offline, with a replay of each run."""
