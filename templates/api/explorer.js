const explorer = document.getElementById("explorer");

SwaggerUIBundle({
  domNode: explorer,
  url: explorer.dataset.schema,
  deepLinking: true,
  docExpansion: "none",
  defaultModelsExpandDepth: -1,
  validatorUrl: null, // it would send the schema's address to another site
  requestInterceptor(request) {
    request.headers["X-CSRFToken"] = explorer.dataset.csrf; // a signed-in user needs no token here
    return request;
  },
});
