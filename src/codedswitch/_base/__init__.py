"""What every layer stands on: the C core, argument checks, lazy imports and pickles."""
