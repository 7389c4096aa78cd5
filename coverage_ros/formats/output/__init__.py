"""What a command writes for people: the output folder, a plan's files, colours and fonts."""
