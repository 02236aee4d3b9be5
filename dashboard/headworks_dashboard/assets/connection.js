// Dash says nothing when its requests fail, which would leave old numbers on a page that looks live.
(() => {
  const send = window.fetch.bind(window);
  const setOffline = (offline) => document.body.classList.toggle("offline", offline);
  const showRefusal = ({ message }) => {
    const props = { children: `That was not done. ${message}`, className: "refused" };
    window.dash_clientside.set_props("refusal", { children: { namespace: "dash_html_components", type: "Div", props } });
  };

  window.headworksRefuse = (message) => showRefusal({ message });

  window.fetch = async (...request) => {
    try {
      const response = await send(...request);
      // Reloading leads to the sign-in page, and from there back to this address.
      if (response.status === 401) window.location.reload();
      setOffline(response.status >= 500);
      // These are refused before any callback runs, so no callback can show why.
      if ([403, 404, 413].includes(response.status)) {
        const ofProxy = response.status === 413 ? "The file is larger than" : "The request is not one that";
        const otherwise = { message: `${ofProxy} the proxy in front of Headworks allows.` };
        response.clone().json().catch(() => otherwise).then(showRefusal);
      }
      return response;
    } catch (error) {
      setOffline(true);
      throw error;
    }
  };
})();
