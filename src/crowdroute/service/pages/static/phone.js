// The phone's position and its photos.

const LONGEST_SIDE = 1600; // pixels

export function position() {
  const cause = isSecureContext
    ? "Allow this page to use your location, and try again."
    : "A browser gives your position only to an https page.";
  return new Promise((resolve, reject) =>
    navigator.geolocation.getCurrentPosition(
      ({ coords }) => resolve({ lat: coords.latitude, lon: coords.longitude, accuracy_m: coords.accuracy }),
      () => reject(new Error(`Your position is not known. ${cause}`)),
      { enableHighAccuracy: true, timeout: 15000 },
    ));
}

// Drawn anew as a small JPEG, which is quick to send and carries none of the camera's metadata.
export async function photoInBase64(file) {
  const image = await createImageBitmap(file).catch(() => {
    throw new Error("That file is not a photo that this browser can read.");
  });
  const scale = Math.min(1, LONGEST_SIDE / Math.max(image.width, image.height));
  const canvas = document.createElement("canvas");
  canvas.width = Math.ceil(image.width * scale);
  canvas.height = Math.ceil(image.height * scale);
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas.toDataURL("image/jpeg", 0.85).split(",")[1];
}
