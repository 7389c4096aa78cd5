"""Planning under constraints: radio links, a least distance, and regularization."""
