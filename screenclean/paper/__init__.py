"""The published algorithm, in the paper's version and in ScreenClean's."""
