"""The failure modes that a description resolves to, and the logic over them."""
