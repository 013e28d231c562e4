"""The forms that X can take, each answering what `numerics.problem.Design` asks."""
