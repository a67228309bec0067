from reporting.api.v1 import catalogue, datasets

app_name = "api"

urlpatterns = [*catalogue.urlpatterns, *datasets.urlpatterns]
