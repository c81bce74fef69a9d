"""The HTML pages. Python decides what they show, and their script only lays it out."""
