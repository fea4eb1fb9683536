"""The experiments behind the commands. Their interface is the command line and its files."""

__all__: list[str] = []
