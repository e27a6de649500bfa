"""The default search, which learns prices and policy together."""
