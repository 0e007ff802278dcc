"""The gallery: short, runnable nets and safety function files."""
