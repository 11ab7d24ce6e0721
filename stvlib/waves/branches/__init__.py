"""Follow branches of periodic waves, find single waves on them, and switch between them."""
