"""What gunicorn serves: the API with the dashboard mounted on it."""

from headworks_dashboard.app import mount
from headworks_service.api.app import create_app
from headworks_service.context import Service
from headworks_service.settings import read_settings

app = create_app(Service(read_settings()))
mount(app)
