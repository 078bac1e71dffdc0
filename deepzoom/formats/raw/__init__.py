"""Raw fields."""
