"""Any user's file as bytes, text or plain data, within the limits and told apart by its content."""
