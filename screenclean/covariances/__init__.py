"""How the noise of the rows hangs together. Each kind is one file."""
