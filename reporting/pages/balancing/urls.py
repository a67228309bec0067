from django.urls import path

from reporting.pages.balancing import views

NAVIGATION = [("balancing", "Balancing")]

urlpatterns = [
    path("balancing/", views.BalancingPage.as_view(), name="balancing"),
]
