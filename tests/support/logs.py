"""What the core said during a run."""


def log_of(feedback):
    return "\n".join(text for text, _ in feedback.messages)
