"""Running a method over many recordings."""
