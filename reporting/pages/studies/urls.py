from django.urls import URLPattern

NAVIGATION: list[tuple[str, str]] = []
urlpatterns: list[URLPattern] = []
