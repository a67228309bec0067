from django.contrib import admin
from django.urls import include, path

admin.site.site_header = admin.site.site_title = "Cashout admin"
admin.site.enable_nav_sidebar = False  # the lists need the width

urlpatterns = [
    path("admin/", admin.site.urls),
    path("", include("reporting.monitoring.urls")),
    path("api/v1/", include("reporting.api.v1.urls")),
    path("", include("reporting.api.insights.urls")),
    path("", include("reporting.pages.urls")),
]
