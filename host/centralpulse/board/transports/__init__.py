"""How bytes and frames reach a board."""
