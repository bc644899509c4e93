package interop;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Map;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.*;
import org.springframework.web.multipart.MultipartFile;
import org.springframework.web.servlet.mvc.method.annotation.StreamingResponseBody;

/** Takes and serves files of any size, without holding them in memory. */
@RestController
@RequestMapping("/files")
class FilesController {
  @PostMapping
  Map<String, Object> form(
      @RequestPart MultipartFile file,
      @RequestPart(required = false) Map<String, Object> item,
      @RequestParam(defaultValue = "") String note)
      throws IOException {
    return Map.of(
        "name", file.getOriginalFilename(),
        "crc", checksum(file.getInputStream()),
        "item", item == null ? Map.of() : item,
        "note", note);
  }

  @PutMapping
  Map<String, Object> raw(InputStream body) throws IOException {
    return Map.of("crc", checksum(body));
  }

  /** Each block holds every byte value once. */
  @GetMapping("/{blocks}")
  ResponseEntity<StreamingResponseBody> download(@PathVariable int blocks) {
    byte[] block = new byte[256];
    for (int i = 0; i < block.length; i++) block[i] = (byte) i;
    return ResponseEntity.ok()
        .header("Content-Type", "application/pdf;charset=UTF-8")
        .body(
            out -> {
              for (int i = 0; i < blocks; i++) out.write(block);
            });
  }

  private static long checksum(InputStream source) throws IOException {
    try (CheckedInputStream in = new CheckedInputStream(source, new CRC32())) {
      in.transferTo(OutputStream.nullOutputStream());
      return in.getChecksum().getValue();
    }
  }
}
