"""Private: the command line. One module a command, which parses, calls the library and prints."""
