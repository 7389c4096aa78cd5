"""Driving a patrol: the robots' behaviour, their spacing, and the service that plans."""
