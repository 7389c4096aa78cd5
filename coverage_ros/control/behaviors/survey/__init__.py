"""Driving a survey: the robots' behaviour, and the service that shares out the work."""
