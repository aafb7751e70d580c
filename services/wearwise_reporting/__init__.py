"""Read models, work orders, the REST API, the dashboard and exports."""
