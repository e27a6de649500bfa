"""The built-in pricing rule, which compiled paths can follow as the engine does."""
