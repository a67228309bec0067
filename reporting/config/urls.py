from django.contrib import admin
from django.urls import include, path

admin.site.site_header = admin.site.site_title = "Cashout admin"

urlpatterns = [
    path("admin/", admin.site.urls),
    path("", include("reporting.monitoring.urls")),
    path("api/v1/", include("reporting.api.v1.urls")),
    path("", include("reporting.api.insights.urls")),
    path("", include("reporting.pages.urls")),
]
