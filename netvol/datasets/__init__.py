"""Publishers' files and network folders, read into tables."""
