from django.urls import path

from reporting.monitoring import views

urlpatterns = [
    path("healthz", views.HealthView.as_view()),
    path("readyz", views.ReadinessView.as_view()),
    path("metrics", views.MetricsView.as_view()),
]
