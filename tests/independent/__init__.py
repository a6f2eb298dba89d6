"""Methods that share no code with the library, against which its models are checked."""
