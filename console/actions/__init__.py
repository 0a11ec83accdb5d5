"""What a person or a program can ask for. Each action is declared once, and every front end executes it alike."""
