"""What moved a book's value between two dates."""
