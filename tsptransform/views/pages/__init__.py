"""HTML pages. They load nothing from the network, and can be read without JavaScript."""
