"""Plans and analyses of a folder, with no server."""
