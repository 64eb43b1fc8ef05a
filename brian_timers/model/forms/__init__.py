"""What a circuit is made from: drafts, documents, files, matrices and lists of latencies."""
