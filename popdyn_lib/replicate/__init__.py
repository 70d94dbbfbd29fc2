"""The five papers' results, printed beside recomputed, for chapters and tests alike."""
