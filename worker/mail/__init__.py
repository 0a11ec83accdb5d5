"""Mail to members and users: who is to get it, what it says, and handing it over."""
