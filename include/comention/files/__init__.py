"""Reading users' files in the usual formats, encodings and compressions."""
