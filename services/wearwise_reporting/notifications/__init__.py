"""Telling people of new alerts, by e-mail, push, chat or SMS. docs/operator/notifications.md describes it."""
