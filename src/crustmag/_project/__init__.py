"""What changes or follows a user's project: init, adopt and watch."""
