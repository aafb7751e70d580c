"""Whom a route lets in, as its `dependencies`. Each role includes those above it here."""

from wearwise.service.web import allowing

FOR_VIEWERS = [allowing("viewer")]
FOR_TECHNICIANS = [allowing("technician")]
FOR_OPERATORS = [allowing("operator")]
