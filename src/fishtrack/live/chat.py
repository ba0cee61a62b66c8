"""An alert in the forms that chat services take."""

import html
from collections.abc import Mapping
from typing import Any

# The end of the path in the address of a Power Automate flow, which Teams' Workflows are.
_TEAMS_WORKFLOW = "/triggers/manual/paths/invoke"
_LONGEST_TEXT = 2000  # Discord's limit


def add_chat_fields(alert: Mapping[str, Any], path: str) -> dict[str, Any]:
    """The alert with its sentence as Slack, Discord and Teams want it. `path` is the webhook's."""
    text = f"{alert['message']} ({alert['source']}, {alert['time']})"[:_LONGEST_TEXT]
    # Slack reads <...> as a link or a call to the channel, and Discord reads @everyone as one.
    fields: dict[str, Any] = {
        "text": html.escape(text, quote=False),
        "content": text,
        "allowed_mentions": {"parse": []},
    }
    # Only here, since Slack and Discord each mean something else by `attachments`.
    if path.endswith(_TEAMS_WORKFLOW):
        body = [{"type": "TextBlock", "text": text, "wrap": True}]
        card = {"type": "AdaptiveCard", "version": "1.2", "body": body}
        attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "content": card}
        fields |= {"type": "message", "attachments": [attachment]}
    return {**alert, **fields}
