"""What a system's network is drawn over."""

from headworks_dashboard.charts.geography import Background
from headworks_service.api.guard import service
from headworks_service.usecases import maps


def background(system_id: int | None) -> Background:
    settings = service().settings
    outlines = maps.outlines(service(), system_id) if system_id else []
    return Background(outlines, settings.map_tiles, settings.map_attribution)
