"""What all commands share: flags, and the way errors end a run."""
