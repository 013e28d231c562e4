"""The forms that X can take, each answering what `core.problem.Design` asks."""
