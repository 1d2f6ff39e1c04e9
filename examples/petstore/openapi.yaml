openapi: 3.0.3
info:
  title: Petstore
  version: 1.0.0
servers:
  - url: /v1
paths:
  /pets:
    get:
      summary: List pets
      parameters:
        - name: species
          in: query
          explode: false
          schema:
            type: array
            items: { $ref: "#/components/schemas/Species" }
        - name: limit
          in: query
          schema: { type: integer, minimum: 1, maximum: 100, default: 20 }
      responses:
        200: { $ref: "#/components/responses/Pets" }
        400: { $ref: "#/components/responses/Problem" }
    post:
      summary: Add a pet
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/Pet" }
      responses:
        201: { $ref: "#/components/responses/Pet" }
        400: { $ref: "#/components/responses/Problem" }
  /pets/{petId}:
    parameters:
      - name: petId
        in: path
        required: true
        schema: { type: integer, minimum: 1 }
    get:
      summary: Read a pet
      responses:
        200: { $ref: "#/components/responses/Pet" }
        400: { $ref: "#/components/responses/Problem" }
        404: { $ref: "#/components/responses/Problem" }
    delete:
      summary: Remove a pet
      responses:
        204: { description: It is gone }
        400: { $ref: "#/components/responses/Problem" }
  /animals:
    get:
      summary: The former name of /pets
      deprecated: true
      responses:
        200: { $ref: "#/components/responses/Pets" }
components:
  schemas:
    Species:
      type: string
      enum: [cat, dog, rabbit]
    Pet:
      type: object
      required: [id, name, species]
      additionalProperties: false
      properties:
        id: { type: integer, readOnly: true }
        name: { type: string, minLength: 1, maxLength: 50 }
        species: { $ref: "#/components/schemas/Species" }
        born: { type: string, format: date, nullable: true }
  responses:
    Pet:
      description: A pet
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Pet" }
    Pets:
      description: Some pets
      content:
        application/json:
          schema:
            type: array
            items: { $ref: "#/components/schemas/Pet" }
    Problem:
      description: What went wrong
      content:
        application/json:
          schema:
            type: object
            required: [code]
            properties:
              code: { type: string }
