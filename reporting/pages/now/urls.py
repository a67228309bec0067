from django.urls import path

from reporting.pages.now import views

NAVIGATION = [("now", "Now")]

urlpatterns = [
    path("", views.NowPage.as_view(), name="now"),
]
