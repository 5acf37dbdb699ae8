"""Reading the TOML files that users write, with errors that they can act on."""
