const explorer = document.getElementById("explorer");

SwaggerUIBundle({
  domNode: explorer,
  url: explorer.dataset.schema,
  deepLinking: true,
  docExpansion: "none",
  defaultModelsExpandDepth: -1,
  validatorUrl: null, // it would send the schema's address to another site
  requestInterceptor(request) {
    // With this, a signed-in user needs no API token here.
    if (request.method === "POST") request.headers["X-CSRFToken"] = explorer.dataset.csrf;
    return request;
  },
});
