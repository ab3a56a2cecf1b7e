"""What a person sets, sees and hears."""
