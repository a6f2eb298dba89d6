"""What a user says, and the parts that every answer shares."""
