"""What the stages that score methods share."""
