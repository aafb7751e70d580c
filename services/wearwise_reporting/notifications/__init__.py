"""Telling people of new alerts, by e-mail, push, chat or SMS. docs/notifications.md describes it."""
