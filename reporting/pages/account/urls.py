from django.urls import path

from reporting.pages.account import views

NAVIGATION = [("api:explorer", "API")]

urlpatterns = [
    path("account/", views.AccountPage.as_view(), name="account"),
    path("account/tokens/<int:token_id>/revoke/", views.RevokeView.as_view(), name="revoke-token"),
    path("account/password/", views.PasswordView.as_view(), name="change-password"),
]
