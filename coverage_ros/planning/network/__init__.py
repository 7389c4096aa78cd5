"""The planning methods of Greco, Gaeta and Piccoli."""
