"""What services share, and what runs them: messages, topics, settings and the two hosts."""
