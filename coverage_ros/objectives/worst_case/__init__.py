"""The largest distance from any point to its nearest working robot."""
