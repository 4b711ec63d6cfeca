"""What two or more cores are built from."""
