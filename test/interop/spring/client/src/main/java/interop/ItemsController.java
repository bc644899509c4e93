package interop;

import java.util.Map;
import org.springframework.http.HttpStatus;
import org.springframework.util.MultiValueMap;
import org.springframework.web.bind.annotation.*;

/** Something for Nest apps to call. It answers with what it understood. */
@RestController
@RequestMapping("/items")
class ItemsController {
  @GetMapping("/{id}")
  Map<String, Object> find(
      @PathVariable String id, @RequestParam MultiValueMap<String, String> query) {
    return Map.of("id", id, "query", query);
  }

  @PostMapping
  @ResponseStatus(HttpStatus.CREATED)
  Map<String, Object> create(@RequestBody Map<String, Object> item) {
    return Map.of("created", item);
  }
}
