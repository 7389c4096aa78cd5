"""The operator's live page and its server. They need no ROS: `ros/console.py` feeds them."""
