"""One file for each gateway's format. A decoder is pure: a topic and a payload in, samples out."""
