"""Raw field in, pixels out."""
