"""What is assumed and what is looked at: the prior, the graph, and screening along it."""
