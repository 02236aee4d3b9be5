// Dash says nothing when its requests fail, which would leave old figures on a page that looks live.
(() => {
  const send = window.fetch.bind(window);
  const setOffline = (offline) => document.body.classList.toggle("offline", offline);

  window.fetch = async (...request) => {
    try {
      const response = await send(...request);
      // Reloading leads to the sign-in page, and from there back to this address.
      if (response.status === 401) window.location.reload();
      setOffline(response.status >= 500);
      return response;
    } catch (error) {
      setOffline(true);
      throw error;
    }
  };
})();
