from django.urls import path

from reporting.pages.prices import views

NAVIGATION = [("prices", "Prices")]

urlpatterns = [
    path("", views.DayPage.as_view(), name="home"),
    path("prices/", views.DayPage.as_view(), name="prices"),
    path("prices/<date:day>/", views.DayPage.as_view(), name="day"),
    path("prices/<date:day>/<int:period>/", views.PeriodPage.as_view(), name="period"),
]
