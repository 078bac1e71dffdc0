"""Work in resumable pieces, on this machine or on a cluster."""
